// Runs a batch of independent tasks on several threads.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <future>
#include <vector>

// Calls task(index, thread) for each index below count. The calling thread does none of the work:
// it calls watch() every few milliseconds, so that waiting for the GIL there delays no task.
template <typename Task, typename Watch>
void run_parallel(int count, int threads, const Task& task, const Watch& watch) {
    std::atomic<int> next{0};
    std::vector<std::future<void>> workers;
    for (int thread = 0; thread < std::min(threads, count); ++thread) {
        workers.push_back(std::async(std::launch::async, [&, thread] {
            for (int index = next++; index < count; index = next++) task(index, thread);
        }));
    }
    for (auto& worker : workers) {
        while (worker.wait_for(std::chrono::milliseconds(4)) != std::future_status::ready) watch();
        worker.get();
    }
}
