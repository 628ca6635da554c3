#include <errno.h>
#include <sys/wait.h>
int f(int child) {
  int status, done;
  do done = waitpid(child, &status, 0);
  while (done < 0 && errno == EINTR);
  return status;
}
