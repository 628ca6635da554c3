#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

int main(void) {
  int n = __VERIFIER_nondet_int();
  if (n < 2) return 0;
  char *text = malloc(n);
  text[0] = 'a';
  text[n - 1] = 0;
  for (char *at = text; *at; at += 1) {}
}
