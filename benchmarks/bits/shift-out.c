extern unsigned int __VERIFIER_nondet_uint(void);

int main(void) {
  unsigned v = __VERIFIER_nondet_uint();
  while (v != 0) v = v >> 1;
}
