"""What released notebooks pass to `course.show`. Students keep copies, so nothing may leave."""

PROMISED = {
    1: ["one_hour", "whole_day", "bonferroni", "exercises"],
    2: ["five_intervals", "papers_table", "two_reserves", "exercises"],
    3: ["step_by_step", "many_draws", "exercises"],
    4: ["fewer_days", "margin", "cross_validation", "exercises"],
    5: ["one_car", "one_room", "one_adn", "many_days", "exercises"],
    6: ["small_examples", "case_one", "adn_energy", "case_two", "scalability", "exercises"],
    7: ["choices", "a_bound", "the_methods", "closing_the_gap", "exercises"],
    8: ["spreading_the_risk", "exercises"],
}
