// Whatever the polynomial does at first, it is 0 once `step` and `root` are.
extern int __VERIFIER_nondet_int(void);
int main(void) {
  int step = __VERIFIER_nondet_int(), weight = __VERIFIER_nondet_int(), limit = __VERIFIER_nondet_int();
  int root = 0;
  if (step < 0) return 0;
  for (int round = 0; root * root * weight - step * weight * weight + round <= limit; round++) {
    step /= 4;
    root = root / 2 + step;
  }
}
