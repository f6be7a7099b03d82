"""The public names: those that a release's docs or lessons offer. All other names are free to change.

A public class brings its public members with it, and a public function brings the class that it returns.
Add a name here when the docs or a lesson first offer it. Never take one away.
"""

PUBLIC = {
    "bacap_edu": """
        Call Closure Delays Engines Fixed FuelLaw InputError Instance Machinery NoPlan Plan Port Prices Result
        Terminal Vessel check evaluate load load_plan replan robust save saving solve stress __version__
        raise_on_interrupt sweep load_result Model build_model
        """,
    "bacap_edu.cli": "main",
    "bacap_edu.exact.cones": "chain power_cones",
    "bacap_edu.exercises": """
        Exercise Feedback Mistake best_model best_plan same_front same_function same_number
        lesson0 lesson1 lesson2 lesson3 lesson4 lesson5 lesson6 lesson7 lesson8 lesson9 lesson10 lesson11
        lesson12 lesson13 lesson14 lesson15
        """,
    "bacap_edu.explorer": "CALLS Explorer Planner",
    "bacap_edu.launch": "lay_out",
    "bacap_edu.port.fuel": "mooring_emissions_kg",
    "bacap_edu.search.decoder": "Decoder GENES",
    "bacap_edu.studies": "whatif",
    "bacap_edu.studies.account": "port_account",
    "bacap_edu.studies.changes": "arrival_window channel_windows speed_limits terminal_window",
    "bacap_edu.studies.comparison": "compare_methods first_population significance stored_comparison",
    "bacap_edu.studies.generators": "generate paper_table rajaee validation",
    "bacap_edu.studies.just_in_time": "just_in_time",
    "bacap_edu.studies.metrics": "HIGHER_IS_BETTER compare_fronts diversity mid pick points ras shared_axes sns",
    "bacap_edu.studies.tuning": "orthogonal_array signal_to_noise tune",
    "bacap_edu.studies.whatif": """
        arrival_window carbon_price channel cranes fleet_size fuel_price speed_and_fuel speed_limit study_port
        time_window waiting_cost
        """,
    "bacap_edu.teaching": "personal_instance",
    "bacap_edu.teaching.pipeline": "configure",  # a course's nbgrader_config.py calls it
    "bacap_edu.views": """
        Panel bars berth_chart choose crane_chart curves drivers_chart emissions_chart front_chart fuel_chart
        slider steps sweep_chart sweep_panel
        """,
}
NAMES = [f"{module}.{name}" for module, names in PUBLIC.items() for name in names.split()]


def find(full_name):
    """What `from module import name` gives."""
    module, _, name = full_name.rpartition(".")
    return getattr(__import__(module, fromlist=[name]), name)
