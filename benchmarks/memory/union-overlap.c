int main(void) {
  union { unsigned word; unsigned char bytes[4]; } counter = {0};
  while (counter.bytes[0] < 10) {
    counter.word++;
    counter.bytes[1] = 0;
  }
}
