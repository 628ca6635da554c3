/* Each number uses up some input. */
#include <stdio.h>
int f(FILE *in) {
  int value, last = 0;
  while (fscanf(in, "%d", &value) == 1) last = value;
  return last;
}
