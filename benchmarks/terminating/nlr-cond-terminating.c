// paper/nlr-cond.c on its terminating inputs. Written by scripts/make-tasks from expected.tsv.
extern int __VERIFIER_nondet_int(void);

int main(void) {
  int x = __VERIFIER_nondet_int();
  if (!(x < -1 || x > 1)) return 0;
  while (x * x + x <= 100) x = x * x * x;
  return 0;
}
