extern int __VERIFIER_nondet_int(void);

int settle(int k) { return k > 50 ? k - 3 : settle(settle(k + 0)); }

int main(void) {
  int n = __VERIFIER_nondet_int();
  settle(n);
}
