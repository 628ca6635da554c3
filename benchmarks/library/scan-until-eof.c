/* A letter is no number, and no end either. */
#include <stdio.h>
int f(void) {
  int value = 0;
  while (scanf("%d", &value) != EOF) {}
  return value;
}
