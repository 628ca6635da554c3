extern int __VERIFIER_nondet_int(void);

int down(int v) { return v - 1; }
int far_down(int v) { return v - 2; }

int main(void) {
  int x = __VERIFIER_nondet_int();
  int (*step)(int) = x > 9 ? far_down : down;
  while (x > 0) x = step(x);
}
