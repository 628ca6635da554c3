extern int __VERIFIER_nondet_int(void);

int leaves(int depth) { return depth < 2 ? 1 : leaves(depth - 1) + leaves(depth - 2); }

int main(void) {
  int n = __VERIFIER_nondet_int();
  leaves(n);
}
