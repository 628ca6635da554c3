#include <errno.h>
#include <sys/wait.h>
int f(int child) {
  int status;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  return status;
}
