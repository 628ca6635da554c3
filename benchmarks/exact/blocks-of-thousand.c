void f(unsigned n) {
  for (unsigned i = 0; i < n; i += 1000) {
  }
}
