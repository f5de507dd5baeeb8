"""The master, its workers, and all that lets a sweep be stopped and go on."""
