// paper/cubic.c on its terminating inputs. Written by scripts/make-tasks from expected.tsv.
extern int __VERIFIER_nondet_int(void);

int main(void) {
  int x = __VERIFIER_nondet_int();
  if (!(x >= 1)) return 0;
  while (x <= 10000) x = 4 * x * x * x;
  return 0;
}
