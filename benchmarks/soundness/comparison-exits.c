#include <stdlib.h>
static int compare(const void *a, const void *b) {
  if (*(const int *)a == *(const int *)b) exit(0);
  return 1;
}
int main(void) {
  int twins[2] = {1, 1};
  qsort(twins, 2, sizeof *twins, compare);
  for (;;) {}
}
