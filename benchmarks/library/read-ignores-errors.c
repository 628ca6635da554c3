/* An error is no end of the file. */
#include <errno.h>
#include <unistd.h>
void f(int fd) {
  char c;
  while (read(fd, &c, 1) != 0) {}
}
