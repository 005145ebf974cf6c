"""Moses's systems in and out: moses.ini, `mtframe moses` and `mtframe export`."""
