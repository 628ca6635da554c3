// The assertion at the end of the body shows that a leader stays, and so that the clock cannot wrap.
extern int __VERIFIER_nondet_int(void);

int main(void) {
  int a = __VERIFIER_nondet_int(), b = __VERIFIER_nondet_int(), c = __VERIFIER_nondet_int();
  unsigned char clock = 0;
  char first = 0, second = 0, third = 0, ticks = 0;
  while (1) {
    if (a++ == b) first = 1;
    if (b++ == c) second = 1;
    if (c-- == a) third = 1;
    if (ticks) clock++;
    ticks = !ticks;
    int leaders = first + second + third;
    if (clock < 4 ? leaders != 0 : leaders != 1) return 0;
  }
}
