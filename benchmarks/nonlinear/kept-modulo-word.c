// The sum of products stays the same only modulo 2^32.
void f(unsigned a, unsigned b, unsigned c) {
  unsigned x = a, y = b, u = b, v = 0;
  while (c > 5 && x * u + y * v == a * b) {
    x -= y;
    v += u;
    y -= x;
    u += v;
  }
}
