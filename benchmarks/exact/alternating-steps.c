void f(int x) {
  int odd = 0;
  while (x != 0) {
    x -= odd ? 3 : 5;
    odd = !odd;
  }
}
