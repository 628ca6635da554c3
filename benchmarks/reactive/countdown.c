/* The limit of the method: observed as zero, even and odd, no two values of n have the same
   future, so there is no finite quotient. */
extern int __VERIFIER_nondet_int(void);

int main(void) {
  int n = __VERIFIER_nondet_int();
  if (n < 0) n = 0;
  for (;;) {
    if (n > 0) n--;
  }
}
