"""Integer programmes, beside a user's own use of HiGHS."""

from concurrent.futures import ThreadPoolExecutor

import highspy

from ssrd.numerics.programme import Programme, constant, weighted


def test_a_programme_is_solved_after_the_users_own_solve_with_more_threads():
    def both_solves():
        own = highspy.Highs()
        own.setOptionValue("output_flag", False)
        own.setOptionValue("threads", 2)
        own.maximize(own.addBinary())
        programme = Programme()
        items = [programme.binary() for _ in range(3)]
        programme.at_most(weighted([3, 2, 2], items), constant(4))
        worth = weighted([5, 3, 3], items)
        return worth, programme.maximise(worth, gap=0, work=1e9)

    with ThreadPoolExecutor(1) as pool:  # HiGHS keeps its setting for the thread
        worth, solution = pool.submit(both_solves).result()
    assert round(worth.at(solution[0])) == 6
