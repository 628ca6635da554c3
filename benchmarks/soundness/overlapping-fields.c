extern unsigned char __VERIFIER_nondet_uchar(void);

int main(void) {
  unsigned char high = __VERIFIER_nondet_uchar(), low = __VERIFIER_nondet_uchar();
  while (high << 7 & low) {}
}
