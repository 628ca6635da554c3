int main(void) {
  int x;
  __asm__("xorl %0, %0" : "=r"(x));
  while (x) {}
}
