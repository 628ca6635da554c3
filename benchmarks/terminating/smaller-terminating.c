// paper/smaller.c on its terminating inputs. Written by scripts/make-tasks from expected.tsv.
extern int __VERIFIER_nondet_int(void);

int main(void) {
  int x = __VERIFIER_nondet_int();
  int y = __VERIFIER_nondet_int();
  if (!(x < 0 || y <= -x)) return 0;
  while (x >= 0) {
    if (y <= -x) x--;
  }
  return 0;
}
