#include <stdlib.h>
void run(void (*)(void));
static void quit(void) { exit(0); }
int main(void) {
  run(quit);
  for (;;) {}
}
