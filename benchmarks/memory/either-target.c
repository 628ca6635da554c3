extern int __VERIFIER_nondet_int(void);

int main(void) {
  int x = __VERIFIER_nondet_int();
  int y = __VERIFIER_nondet_int();
  int *picked = x > y ? &x : &y;
  while (*picked > 0) --*picked;
}
