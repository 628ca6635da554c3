#include <stdlib.h>
void run(void (*)(void));
static void die(void) { exit(1); }
static void quit(void) { die(); }
int main(void) {
  run(quit);
  for (;;) {}
}
