// Can run for ever: gcc folds the call, and never runs this definition.
int abs(int x) { return 0; }
int main(void) {
  while (abs(-1)) {}
}
