extern int __VERIFIER_nondet_int(void);

/* Whether this ends for every n is an open problem. */
int main(void) {
  int n = __VERIFIER_nondet_int();
  while (n > 1) n = n % 2 == 0 ? n / 2 : 3 * n + 1;
  return 0;
}
