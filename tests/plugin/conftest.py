collect_ignore = ["qgis_session.py", "qgis_window.py"]  # only QGIS can run them
