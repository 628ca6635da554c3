void f(unsigned x) {
  while (!(x & 256))
    x <<= 1;
}
