// paper/euclid.c on its terminating inputs. Written by scripts/make-tasks from expected.tsv.
extern int __VERIFIER_nondet_int(void);

int main(void) {
  int x = __VERIFIER_nondet_int();
  int y = __VERIFIER_nondet_int();
  if (!(x == y || (x > 0 && y > 0))) return 0;
  while (x != y) {
    if (x > y) x -= y;
    else y -= x;
  }
  return 0;
}
