from hpcepi.cli import main

raise SystemExit(main())
