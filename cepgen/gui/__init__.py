"""The local web app. Each tab is a module with a `panel` and a `server`, and holds no numerics."""
