// Plays clocks on the verilated core. It reads one record of inputs a clock from standard input,
// and writes one record of outputs a clock to standard output. pins.h says where each pin lies.
// On Linux most records lie in shared memory instead, as window.go describes.
//
// usage: sim SEED [wave FROM | coverage FILE | repeat FILE]
//   wave      sends a VCD of the clocks from FROM on along with the records; see Output
//   coverage  writes line coverage at the end
//   repeat    takes all records from FILE first, and writes only the seconds that playing them took
//
// Otherwise it uses only what Linux, macOS and MinGW all have, and works with pipes of any size.

#ifdef __linux__
#include <sys/mman.h>
#endif

#include <chrono>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "Vcore.h"
#include "common.h"
#include "pins.h"

namespace {

// A fault that trips an assertion usually reaches the pins within a rotation of the cycles, and a
// report that names both says most. So the core plays on for this many clocks before it gives up.
constexpr uint64_t kClocksAfterAssertion = 1 << 16;

class Core {
 public:
  explicit Core(VerilatedContext* context) : context_(context), top_(context) {}

  // Plays one clock. The outputs are those before its rising edge, as the Go model gives them.
  void play(const char* in, char* out) {
#define LOAD(name, at, bits, first) load(top_.name, in + at, bits, first);
    INPUT_PINS(LOAD)
    top_.clk = 0;
    top_.eval();
#define STORE(name, at, bits, first) store(top_.name, out + at, bits, first);
    OUTPUT_PINS(STORE)
    dump(1);
    top_.clk = 1;
    top_.eval();
    dump(2);
    if (VL_UNLIKELY(context_->gotError()) && !asserted_) {
      std::fprintf(stderr, "assertion at clock %llu\n", static_cast<unsigned long long>(clock_));
      context_->assertOn(false);  // The first is the one to report.
      asserted_ = true;
      last_clock_ = clock_ + kClocksAfterAssertion;
    }
    clock_++;
  }

  uint64_t clock() const { return clock_; }
  bool givenUp() const { return clock_ > last_clock_; }

  int finish() {
    top_.final();
#if VM_TRACE
    if (wave_) wave_->close();
#endif
    return asserted_ ? kAssertionExit : 0;
  }

#if VM_TRACE
  void trace(WaveFile* file, uint64_t from) {
    wave_.reset(new VerilatedVcdC(file));
    top_.trace(wave_.get(), 99);
    wave_->open("wave.vcd");  // WaveFile ignores the name.
    from_ = from;
  }

  // The edge that starts clock n is at n half-periods times two, in picoseconds.
  void dump(int half) {
    if (clock_ >= from_) wave_->dump((2 * clock_ + half) * HALF_PERIOD_PS);
  }
#else
  void dump(int) {}
#endif

 private:
  VerilatedContext* context_;
  Vcore top_;
  uint64_t clock_ = 0;
  uint64_t last_clock_ = UINT64_MAX;
  bool asserted_ = false;
#if VM_TRACE
  std::unique_ptr<VerilatedVcdC> wave_;
  uint64_t from_ = UINT64_MAX;
#endif
};

// The input's byte for a clock is this, or else its record follows. window.go has the same value.
constexpr char kLiesInWindow = 1;

// Returns the memory that pcsq shares as descriptor 3.
char* openWindow() {
#ifdef __linux__
  const size_t bytes = WINDOW_CLOCKS * size_t{INPUT_BYTES + OUTPUT_BYTES};
  void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, 3, 0);
  if (memory != MAP_FAILED) return static_cast<char*>(memory);
#endif
  std::perror("cannot map the memory that it shares with pcsq");
  std::exit(1);
}

// Answers whatever has come, however little: the other side may send no more until it has that.
bool serve(Core& core, Output& output) {
  std::vector<char> in(kBatch * (1 + INPUT_BYTES)), out(kBatch * OUTPUT_BYTES);
  char* window = nullptr;
  size_t have = 0;  // Bytes of `in`; a pipe may part a record anywhere.
  while (!core.givenUp()) {
    size_t used = 0, answered = 0;
    for (size_t clocks = 0; clocks < kBatch && used < have; clocks++) {
      if (in[used] == kLiesInWindow) {
        if (!window) window = openWindow();
        const size_t place = core.clock() % WINDOW_CLOCKS;
        char* outputs = window + WINDOW_CLOCKS * INPUT_BYTES;
        core.play(window + place * INPUT_BYTES, outputs + place * OUTPUT_BYTES);
        used++;
        answered++;
      } else if (used + 1 + INPUT_BYTES <= have) {
        std::memset(&out[answered], 0, OUTPUT_BYTES);  // For the pins and bytes that the design lacks.
        core.play(&in[used + 1], &out[answered]);
        used += 1 + INPUT_BYTES;
        answered += OUTPUT_BYTES;
      } else {
        break;
      }
    }
    if (used > 0) {
      if (!output.records(out.data(), answered)) return false;
      have -= used;
      std::memmove(in.data(), in.data() + used, have);
      continue;
    }
    const auto n = read(STDIN_FILENO, in.data() + have, in.size() - have);
    if (n < 0 && errno == EINTR) continue;
    if (n <= 0) return n == 0;
    have += n;
  }
  return true;
}

std::vector<char> readFile(const char* path) {
  std::vector<char> data;
  if (std::FILE* file = std::fopen(path, "rb")) {
    std::fseek(file, 0, SEEK_END);
    data.resize(std::ftell(file));
    std::rewind(file);
    data.resize(std::fread(data.data(), 1, data.size(), file));
    std::fclose(file);
  }
  return data;
}

bool repeat(Core& core, const char* path, Output& output) {
  const std::vector<char> in = readFile(path);
  std::vector<char> out(OUTPUT_BYTES);
  const auto start = std::chrono::steady_clock::now();
  for (size_t at = 0; at + INPUT_BYTES <= in.size(); at += INPUT_BYTES) core.play(&in[at], out.data());
  const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
  const std::string text = std::to_string(took.count());
  return !in.empty() && output.records(text.data(), text.size());
}

}  // namespace

int main(int argc, char** argv) {
  const Arguments args(argc, argv);
  return simulate<Core>(args, [&](Core& core, Output& output) {
    return args.mode == "repeat" ? repeat(core, args.argument.c_str(), output) : serve(core, output);
  });
}
