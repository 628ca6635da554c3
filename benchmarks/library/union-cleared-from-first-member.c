union slot { char first; struct { int kind, count; } pair; };
void f(union slot *slot) {
  char *bytes = &slot->first;
  for (slot->pair.count = 0; slot->pair.count < 3; slot->pair.count++)
    for (int i = 0; i < 8; i++) bytes[i] = 0;
}
