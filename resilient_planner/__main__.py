from resilient_planner.cli.main import main

if __name__ == "__main__":
    main()
