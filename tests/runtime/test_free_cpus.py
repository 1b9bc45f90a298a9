from qmst_dist.runtime.ray.free_cpus import FreeCpus


def taken_at(cpus, free_at, until, since=0):
    """The nodes that get workers, by second."""
    held, taken = [], {}
    for second in range(since, until):
        free = {node: count - held.count(node) for node, count in free_at(second).items()}
        if nodes := cpus.take(free, second):
            held += nodes
            taken[second] = nodes
    return taken


def test_whole_free_cpus_are_taken_at_once():
    free = {"a": 2.0, "b": 0.5, "c": 0.5, "d": -1}
    assert taken_at(FreeCpus(), lambda _: free, 60) == {0: ["a", "a"]}


def test_cpu_between_two_tasks_of_another_job_is_left_alone():
    assert taken_at(FreeCpus(), lambda second: {"a": second % 12 > 3}, 100) == {}


def test_cpu_that_stays_idle_is_taken():
    assert taken_at(FreeCpus(), lambda second: {"a": second > 20}, 100) == {36: ["a"]}


def test_new_node_goes_first_to_the_job_that_it_came_for():
    def free_at(second):
        return {"new": 3 if second == 30 else 2} if second >= 30 else {}

    assert taken_at(FreeCpus(), free_at, 100) == {32: ["new", "new"]}


def test_lost_worker_is_replaced_as_soon_as_its_cpu_is_free():
    cpus = FreeCpus()
    assert taken_at(cpus, lambda _: {"a": 1}, 10) == {0: ["a"]}
    cpus.vacate("a")
    assert taken_at(cpus, lambda second: {"a": second > 10}, 40, since=10) == {11: ["a"]}
