// Turns a ring until its least value comes first.
extern int __VERIFIER_nondet_int(void);

int main(void) {
  int a = __VERIFIER_nondet_int(), b = __VERIFIER_nondet_int(), c = __VERIFIER_nondet_int();
  int d = __VERIFIER_nondet_int(), e = __VERIFIER_nondet_int(), f = __VERIFIER_nondet_int();
  int g = __VERIFIER_nondet_int(), h = __VERIFIER_nondet_int();
  while (a > b || a > c || a > d || a > e || a > f || a > g || a > h || a == 7) {
    int first = a;
    a = b, b = c, c = d, d = e, e = f, f = g, g = h, h = first;
  }
  return 0;
}
