from ssrd.app.cli import main

raise SystemExit(main())
