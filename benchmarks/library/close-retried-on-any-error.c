#include <unistd.h>
void f(int fd) {
  while (close(fd) < 0) {}
}
