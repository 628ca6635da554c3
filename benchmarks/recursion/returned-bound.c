extern int __VERIFIER_nondet_int(void);

int count(int k) { return k <= 0 ? 0 : count(k - 1) + 1; }

int main(void) {
  int n = __VERIFIER_nondet_int();
  while (n > 0) n -= count(n);
}
