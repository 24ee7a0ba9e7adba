"""The likelihood of a rough, extended rupture in an uncertain crust."""
