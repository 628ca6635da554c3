/* A descriptor that is closed gives errors, and no end of file. */
#include <unistd.h>
void f(int fd) {
  char c;
  close(fd);
  do {} while (read(fd, &c, 1) == 0);
}
