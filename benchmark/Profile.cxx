// SPDX-License-Identifier: Apache-2.0
// Takes a transport apart for limits.py. The images are files of raw floats, and the figures are printed.
//   MongeAmpereProfile SOURCE TARGET NX NY NZ sweeps COUNT
//   MongeAmpereProfile SOURCE TARGET NX NY NZ multigrid|dual THREADS
#include "MongeAmpereTransport.h"
#include "transport/fas/TransportProblem.h"

#include <cmath>
#include <ctime>
#include <fstream>
#include <iostream>
#include <limits>

namespace
{
using namespace mongeampere;

double
ProcessorSeconds()
{
  return static_cast<double>(std::clock()) / CLOCKS_PER_SEC;
}

void
RequireConverged(Outcome outcome)
{
  if (outcome != Outcome::Converged)
  {
    throw std::runtime_error("The transport did not converge.");
  }
}

std::vector<float>
Read(const std::string & path, const Extent & size)
{
  std::vector<float> values(Product(size));
  std::ifstream      file(path, std::ios::binary);
  file.exceptions(std::ios::failbit);
  file.read(reinterpret_cast<char *>(values.data()), static_cast<std::streamsize>(values.size() * sizeof(float)));
  return values;
}

Grid<float>
GridOf(const std::vector<float> & values, const Layout & layout)
{
  Grid<float>    grid(layout);
  const Extent & size = layout.Size();
  for (Index i = 0; i < Product(size); ++i)
  {
    grid(i % size[0], i / size[0] % size[1], i / (size[0] * size[1])) = values[i];
  }
  return grid;
}

/** Prints the seconds of whole sweeps on one thread, over a solved problem. */
void
TimeSweeps(const std::vector<float> & source, const std::vector<float> & target, const Extent & size, int count)
{
  Execution execution;
  execution.threads = 1;
  const Workers           workers(execution);
  const double            step = 1 / std::sqrt(static_cast<double>(size[0]));
  TransportProblem<float> problem(workers,
                                  GridOf(source, Layout::Split(size)),
                                  GridOf(target, Layout::Natural(size)),
                                  { step, step, step },
                                  {},
                                  1e-3);
  Schedule                schedule;
  schedule.first = schedule.later = { 2, 4, 1, 2 };
  RequireConverged(FullMultigrid(problem, schedule, { 1e-3, 20 }, workers).outcome);
  const double started = ProcessorSeconds();
  for (int sweep = 0; sweep < count; ++sweep)
  {
    problem.Smooth(0, 1);
  }
  std::cout << ProcessorSeconds() - started << '\n';
}

/** Runs every parallel loop on this thread. Prints the seconds in all, those outside the loops, the longest stretch of
 * those, and the seconds if each loop were shared evenly among the threads that it asks for. */
void
TimeLoops(const TransportImages & images, const TransportOptions & options, unsigned int threads)
{
  std::vector<float> field(3 * Product(images.source.geometry.size));
  const double       started = ProcessorSeconds();
  double             mark = started;
  double             serial = 0;
  double             longest = 0;
  double             shared = 0;
  const auto         lap = [&mark] {
    const double before = mark;
    mark = ProcessorSeconds();
    return mark - before;
  };
  const auto endSerial = [&] {
    const double seconds = lap();
    serial += seconds;
    longest = std::max(longest, seconds);
  };
  Execution execution;
  execution.threads = threads;
  execution.parallelFor = [&](unsigned int count, const std::function<void(unsigned int)> & task) {
    endSerial();
    for (unsigned int item = 0; item < count; ++item)
    {
      task(item);
    }
    shared += lap() / count;
  };
  const TransportMap map = SolveTransport(images, options, execution);
  map.WriteField(field.data(), execution);
  endSerial();
  RequireConverged(map.GetDiagnostics().outcome);
  std::cout << mark - started << ' ' << serial << ' ' << longest << ' ' << serial + shared << '\n';
}
} // namespace

int
main(int count, char * words[])
try
{
  const std::vector<std::string> arguments(words + 1, words + count);
  Geometry                       geometry;
  geometry.size = { std::stol(arguments.at(2)), std::stol(arguments.at(3)), std::stol(arguments.at(4)) };
  const std::vector<float> source = Read(arguments.at(0), geometry.size);
  const std::vector<float> target = Read(arguments.at(1), geometry.size);
  if (arguments.at(5) == "sweeps")
  {
    TimeSweeps(source, target, geometry.size, std::stoi(arguments.at(6)));
    return EXIT_SUCCESS;
  }
  TransportOptions options;
  options.method = TransportMethod::Dual;
  if (arguments.at(5) != "dual")
  {
    options.method = TransportMethod::Multigrid;
    options.floor = 0.1;
    options.smooth.reset();
  }
  TimeLoops({ { source.data(), PixelType::Float, geometry }, { target.data(), PixelType::Float, geometry } },
            options,
            std::stoul(arguments.at(6)));
  return EXIT_SUCCESS;
}
catch (const std::exception & error)
{
  std::cerr << error.what() << '\n';
  return EXIT_FAILURE;
}
