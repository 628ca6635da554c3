#include <stdlib.h>

int main(void) {
  while (strtol("7", 0, 10) != 7) {}
  return 0;
}
