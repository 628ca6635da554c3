#include <string.h>

extern int __VERIFIER_nondet_int(void);

int main(void) {
  int n = __VERIFIER_nondet_int();
  int i = 0, saved = 0;
  while (i < n) {
    i++;
    memcpy(&saved, &i, sizeof i);
  }
}
