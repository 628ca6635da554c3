/* A failed check draws a value, which the test sees with its line, and which ends a compiled run. */
int __VERIFIER_nondet_int(void);
#define CHECK(condition) ((condition) ? 0 : __VERIFIER_nondet_int())
#define HAS_TYPE(value, type) _Static_assert(_Generic((value), type: 1, default: 0), #value)
