void f(unsigned n) {
  int width = 0;
  for (; n; n >>= 1)
    width++;
  while (width > 10) {
  }
}
