extern int __VERIFIER_nondet_int(void);

int main(void) {
  int x = __VERIFIER_nondet_int();
  int mask = __VERIFIER_nondet_int();
  while (x > 0) x = (x - 1) & mask;
}
