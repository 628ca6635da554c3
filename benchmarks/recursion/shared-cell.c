#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

void drain(int *left) {
  if (*left <= 0) return;
  *left -= 1;
  drain(left);
}

int main(void) {
  int n = __VERIFIER_nondet_int();
  int *left = malloc(sizeof *left);
  *left = n;
  drain(left);
}
