/* Prices orders by the rules in the .o42b file that is its argument. */

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "o42a.h"

static void check(o42a_status status) {
  if (status != O42A_OK) {
    fprintf(stderr, "%s\n", o42a_error());
    exit(1);
  }
}

static o42a_value integer(int64_t number) {
  return (o42a_value){.type = O42A_INTEGER, .integer = number};
}

static o42a_value string(const char *text) {
  return (o42a_value){.type = O42A_STRING, .data = text, .size = strlen(text)};
}

static o42a_status stock(void *context, o42a_vm vm, const o42a_value *inputs, size_t count) {
  (void)context, (void)count;
  const char *product = inputs[0].data;
  o42a_value left = integer(!strcmp(product, "tea") ? 40 : !strcmp(product, "cups") ? 4 : -1);
  if (left.integer >= 0) return o42a_return(vm, &left);

  char reason[80];
  snprintf(reason, sizeof reason, "we do not sell %s", product);
  return o42a_fail(reason);
}

static void price(o42a_vm vm, const char *product, int count) {
  o42a_input order[] = {
      {"product", string(product)}, {"unit price", integer(250)}, {"count", integer(count)}};
  o42a_value cents;
  o42a_status status = o42a_call(vm, "price", order, 3, &cents);
  if (status == O42A_FALSE) {
    const char *report = o42a_error(); /* Its first line is the cause. */
    printf("%d %s: %.*s\n", count, product, (int)strcspn(report, "\n"), report);
    return;
  }
  check(status);
  printf("%d %s: %" PRId64 "\n", count, product, cents.integer);
}

int main(int argc, char **argv) {
  static char bytes[1 << 20];
  FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
  if (!file) {
    fprintf(stderr, "usage: host rules.o42b\n");
    return 2;
  }
  size_t size = fread(bytes, 1, sizeof bytes, file);
  fclose(file);

  o42a_program program;
  o42a_vm vm;
  check(o42a_program_load(bytes, size, &program));
  check(o42a_vm_new(program, NULL, &vm));
  check(o42a_limit_calls(vm, 1.0, 16 << 20));
  check(o42a_bind(vm, "stock", "string -> integer", stock, NULL));

  o42a_object module;
  o42a_value discount = integer(15);
  check(o42a_module(vm, &module));
  check(o42a_set(vm, module, "bulk discount", &discount));

  price(vm, "tea", 12);
  price(vm, "cups", 2);
  price(vm, "cups", 5);
  price(vm, "jam", 1);

  check(o42a_vm_free(vm));
  check(o42a_program_free(program));
  return 0;
}
