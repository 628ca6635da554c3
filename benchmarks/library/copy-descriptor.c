/* Reads to the end, and writes all of each block. */
#include <errno.h>
#include <unistd.h>
int f(int from, int to) {
  char block[512];
  for (ssize_t got; (got = read(from, block, sizeof block)) != 0;) {
    if (got < 0 && errno == EINTR) continue;
    if (got < 0) return -1;
    for (ssize_t at = 0, put; at < got; at += put)
      if ((put = write(to, block + at, got - at)) < 0) return -1;
  }
  return 0;
}
