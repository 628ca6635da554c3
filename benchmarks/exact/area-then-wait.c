void f(int w, int h, int k) {
  long s = 0;
  for (int i = 0; i < h; i++)
    s += w;
  while (s > k) {
  }
}
