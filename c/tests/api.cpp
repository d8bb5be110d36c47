// Uses each function of the header from C++, rightly and wrongly. Its argument is api.o42a, compiled.

#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <iterator>
#include <string>
#include <thread>

#include "o42a.h"

#define CHECK(condition) \
  ((condition) ? void() : (std::printf("line %d: %s\n", __LINE__, o42a_error()), std::exit(1)))

static bool says(const char *text) { return std::string(o42a_error()).find(text) != std::string::npos; }

static o42a_value of(o42a_type type) {
  o42a_value value{};
  value.type = type;
  return value;
}

static int32_t collect(void *context, int32_t, const char *data, size_t size) {
  static_cast<std::string *>(context)->append(data, size);
  return 0;
}

struct Visit {
  o42a_object lent, kept;
  const char *next_call;
};

static o42a_status visit(void *context, o42a_vm vm, const o42a_value *inputs, size_t count) {
  auto *seen = static_cast<Visit *>(context);
  CHECK(count == 1 && inputs[0].type == O42A_LIST && inputs[0].size == 1);
  seen->lent = inputs[0].items[0].object;
  CHECK(o42a_object_copy(vm, seen->lent, &seen->kept) == O42A_OK);
  CHECK(o42a_vm_free(vm) == O42A_WRONG && o42a_run(vm) == O42A_WRONG);
  o42a_value seven = of(O42A_INTEGER);
  seven.integer = 7;
  CHECK(o42a_set(vm, seen->lent, "content", &seven) == O42A_OK);
  return seen->next_call ? o42a_call(vm, seen->next_call, nullptr, 0, nullptr) : O42A_OK;
}

int main(int, char **argv) {
  std::ifstream file(argv[1], std::ios::binary);
  std::string bytes(std::istreambuf_iterator<char>(file), {}), output;
  o42a_program program = 0;
  CHECK(o42a_program_load(bytes.data(), bytes.size() - 1, &program) == O42A_WRONG && program == 0);
  CHECK(o42a_program_load(nullptr, 9, &program) == O42A_WRONG && says("`bytes` is null"));
  CHECK(o42a_program_load(bytes.data(), bytes.size(), &program) == O42A_OK);

  const char *arguments[] = {"world"};
  o42a_options options{};
  options.write = collect, options.context = &output;
  options.arguments = arguments, options.argument_count = 1;
  o42a_vm vm, other;
  CHECK(o42a_vm_new(0, &options, &vm) == O42A_WRONG && o42a_vm_new(program, nullptr, nullptr) == O42A_WRONG);
  CHECK(o42a_vm_new(program, &options, &vm) == O42A_OK && o42a_vm_new(program, nullptr, &other) == O42A_OK);
  CHECK(o42a_program_free(program) == O42A_OK && o42a_program_free(program) == O42A_WRONG);

  Visit seen{};
  CHECK(o42a_run(vm) == O42A_WRONG && says("`visit`") && output.empty());
  CHECK(o42a_bind(vm, "visit", "cell -> void", visit, &seen) == O42A_WRONG && says("[cell] -> void"));
  CHECK(o42a_bind(vm, "visit", "[cell] -> void", nullptr, &seen) == O42A_WRONG);
  CHECK(o42a_bind(vm, "visit", "[cell] -> void", visit, &seen) == O42A_OK);
  CHECK(o42a_run(vm) == O42A_OK && output == "hello world\n");

  o42a_value result;
  CHECK(o42a_field(vm, "answer", &result) == O42A_OK && result.integer == 42);
  CHECK(o42a_call(vm, "tour", nullptr, 0, &result) == O42A_OK && result.integer == 7);
  CHECK(o42a_get(vm, seen.lent, "content", &result) == O42A_WRONG && says("freed"));
  CHECK(o42a_get(vm, seen.kept, "content", &result) == O42A_OK && result.integer == 7);
  CHECK(o42a_get(other, seen.kept, "content", &result) == O42A_WRONG);
  CHECK(o42a_object_free(vm, seen.kept) == O42A_OK && o42a_object_free(vm, seen.kept) == O42A_WRONG);
  CHECK(o42a_return(vm, &result) == O42A_WRONG && o42a_fail(nullptr) == O42A_WRONG);
  seen.next_call = "leave";
  CHECK(o42a_call(vm, "tour", nullptr, 0, &result) == O42A_EXIT && says("3"));

  o42a_input raw = {"raw", of(O42A_BYTES)};
  raw.value.data = "\xff\0b", raw.value.size = 3;
  CHECK(o42a_call(vm, "twice", &raw, 1, &result) == O42A_OK && result.size == 2);
  CHECK(std::string(result.items[1].data, result.items[1].size + 1) == std::string("\xff\0b", 4));
  raw.value.type = O42A_STRING;
  CHECK(o42a_call(vm, "twice", &raw, 1, &result) == O42A_WRONG && says("is not text"));
  raw.value.type = O42A_LIST, raw.value.items = &raw.value, raw.value.size = 1;
  CHECK(o42a_call(vm, "twice", &raw, 1, &result) == O42A_WRONG && says("too deep"));
  raw.value.type = 99;
  CHECK(o42a_call(vm, "twice", &raw, 1, &result) == O42A_WRONG);
  CHECK(o42a_call(vm, nullptr, nullptr, 0, &result) == O42A_WRONG);
  CHECK(o42a_call(vm, "twice", nullptr, 1, &result) == O42A_WRONG);

  CHECK(o42a_call(vm, "count up", nullptr, 0, &result) == O42A_OK && result.type == O42A_OBJECT);
  o42a_object counter = result.object;
  for (int expected : {1, 2}) CHECK(o42a_next(vm, counter, &result) == O42A_OK && result.integer == expected);
  CHECK(o42a_next(vm, counter, &result) == O42A_FALSE);

  std::thread stopper([vm] { CHECK(o42a_run(vm) == O42A_WRONG && o42a_interrupt(vm) == O42A_OK); });
  CHECK(o42a_call(vm, "spin", nullptr, 0, &result) == O42A_INTERRUPTED);
  stopper.join();
  CHECK(o42a_limit_calls(vm, -1, 0) == O42A_WRONG && o42a_limit_calls(vm, 0.02, 0) == O42A_OK);
  CHECK(o42a_call(vm, "spin", nullptr, 0, &result) == O42A_LIMIT);

  CHECK(o42a_vm_free(vm) == O42A_OK && o42a_vm_free(other) == O42A_OK);
  for (o42a_vm stale : {vm, o42a_vm{0}, program}) {
    CHECK(o42a_vm_free(stale) == O42A_WRONG && o42a_interrupt(stale) == O42A_WRONG);
    CHECK(o42a_next(stale, counter, &result) == O42A_WRONG && o42a_module(stale, &counter) == O42A_WRONG);
  }
  std::puts("done");
}
