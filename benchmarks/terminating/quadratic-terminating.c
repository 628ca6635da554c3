// paper/quadratic.c on its terminating inputs. Written by scripts/make-tasks from expected.tsv.
extern int __VERIFIER_nondet_int(void);

int main(void) {
  int x = __VERIFIER_nondet_int();
  if (!(x < 0 || x > 1)) return 0;
  while (0 <= x && x <= 1000) x = x * x;
  return 0;
}
