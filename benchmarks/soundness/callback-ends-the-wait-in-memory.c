#include <stdlib.h>
void run(void (*)(void));
static int *done;
static void finish(void) { *done = 1; }
int main(void) {
  done = calloc(1, sizeof *done);
  run(finish);
  while (!*done) {}
}
