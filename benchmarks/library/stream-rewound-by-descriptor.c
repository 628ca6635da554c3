/* A stream moves with the descriptor that it is made from. */
#include <stdio.h>
#include <unistd.h>
void f(int fd) {
  FILE *in = fdopen(fd, "r");
  while (in && getc(in) != EOF) lseek(fd, 0, SEEK_SET);
}
