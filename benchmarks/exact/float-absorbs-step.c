void f(int limit) {
  for (float x = 0; x < limit; x += 1) {
  }
}
