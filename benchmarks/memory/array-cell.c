extern int __VERIFIER_nondet_int(void);

int main(void) {
  int cells[100];
  int k = __VERIFIER_nondet_int();
  int v = __VERIFIER_nondet_int();
  if (k < 0 || k > 98) return 0;
  cells[k] = v;
  cells[k + 1] = 0;
  while (cells[k] > 0) cells[k]--;
}
