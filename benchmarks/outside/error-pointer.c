#include <stdlib.h>
int main(void) {
  void *block = malloc(8);
  if ((unsigned long)block >= (unsigned long)-4095) return 1;
  for (;;) {}
}
