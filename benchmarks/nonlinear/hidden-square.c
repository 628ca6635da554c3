extern int __VERIFIER_nondet_int(void);

int main(void) {
  int limit = __VERIFIER_nondet_int();
  int n = 0, square = 0, steps = 0;
  while (square - n * n + steps < limit) {
    square += 2 * n + 1;
    n++;
    steps++;
  }
}
