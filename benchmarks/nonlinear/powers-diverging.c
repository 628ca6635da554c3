extern int __VERIFIER_nondet_int(void);

int main(void) {
  int base = __VERIFIER_nondet_int();
  int limit = __VERIFIER_nondet_int();
  if (base < 1) return 0;
  for (int power = 1; power < limit; power *= base) {}
}
