void f(unsigned a, unsigned b) {
  while (a != b)
    a += 12345;
}
