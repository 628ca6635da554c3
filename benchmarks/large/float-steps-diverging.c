int main(void) {
  for (float f = 16777200.0f; f < 16777300.0f; f += 1.0f) {}
}
