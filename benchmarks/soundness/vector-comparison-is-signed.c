typedef unsigned char bytes __attribute__((vector_size(16)));
int main(void) {
  bytes zeros = {0};
  while ((zeros == zeros)[0] < 0) {}
}
