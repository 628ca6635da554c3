/* The arguments run out. */
#include <errno.h>
#include <unistd.h>
int f(int argc, char **argv) {
  int verbose = 0;
  for (int c; (c = getopt(argc, argv, "v")) != -1;) verbose |= c == 'v';
  return verbose;
}
