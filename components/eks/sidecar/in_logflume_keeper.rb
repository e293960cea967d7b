# Runs inside Fluentd. It rotates the log files, and holds the shutdown until they are read.
#
# Renaming a file frees nothing while the application keeps it open, and truncating one loses what is written
# meanwhile. So rotation copies out the lines that have been read, and punches a hole where they were.
require "fileutils"
require "fluent/plugin/input"

module Fluent::Plugin
  class LogflumeKeeperInput < Input
    Fluent::Plugin.register_input("logflume_keeper", self)
    helpers :timer

    config_param :pos_file, :string
    config_param :folders, :array
    config_param :rotate_bytes, :integer
    config_param :keep, :integer
    config_param :archive, :string
    config_param :done_file, :string, default: nil
    config_param :quiet_seconds, :integer
    config_param :drain_seconds, :integer

    LogFile = Struct.new(:path, :read, :size, :first)
    POSITION = /(.+?)\t(\h{16})\t(\h{16})\n/m
    BLOCK = 256 * 1024

    def start
      super
      @next_rotation = Time.now
      timer_execute(:logflume_keeper, 1) do
        finish_job if @done_file && File.exist?(@done_file)
        rotate_if_due
      rescue SystemCallError => e
        log.warn "cannot rotate", error: e
      end
    end

    # Inputs are stopped in the order of the config, so the tail input still reads while this waits.
    def stop
      super
      quiet = 0
      last = nil
      @drain_seconds.times do
        sleep 1
        files = log_files
        sizes = files.sum(&:size)
        quiet = sizes == last && files.all? { |file| file.read >= file.size || unended?(file) } ? quiet + 1 : 0
        last = sizes
        files.each { |file| File.write(file.path, "\n", mode: "a") if unended?(file) } if quiet == @quiet_seconds - 2
        return if quiet >= @quiet_seconds
      end
      log.warn "stopping before the files are read and quiet: raise shutdownSeconds"
    end

    private

    def finish_job
      @finishing ||= Process.kill(:TERM, Process.ppid.zero? ? Process.pid : Process.ppid)
    end

    # The files that the position file names, as long as each name still leads to the same file.
    def log_files
      positions = File.exist?(@pos_file) ? File.binread(@pos_file).scan(POSITION) : []
      positions.filter_map do |path, read, inode|
        next if read == "f" * 16

        File.open(path.force_encoding("UTF-8"), "rb") do |io|
          LogFile.new(path, read.hex, io.size, first_data(io)) if io.stat.ino == inode.hex
        end
      rescue Errno::ENOENT
        nil
      end
    end

    def first_data(io)
      io.sysseek(0, IO::SEEK_DATA)
    rescue Errno::ENXIO
      io.size
    end

    # Whether all that is left is a last line without a line break, which would never be read.
    def unended?(file)
      left = file.size - file.read
      left.between?(1, 4 * BLOCK) && !File.binread(file.path, left, file.read).to_s.include?("\n")
    end

    def rotate_if_due
      return if @rotate_bytes.zero? || Time.now < @next_rotation

      files = log_files.select { |file| file.read > file.first }
      return if files.sum { |file| file.read - file.first } < @rotate_bytes

      archive_read_lines(files) if @keep.positive?
      files.each do |file|
        next if system("fallocate", "--punch-hole", "--offset", "0", "--length", file.read.to_s, file.path)

        log.warn "cannot free the read part of a file", path: file.path
        @next_rotation = Time.now + 300
      end
    end

    # A copy that fails, as on a full disk, is only a convenience lost.
    def archive_read_lines(files)
      FileUtils.rm_rf("#{@archive}/#{@keep}")
      (@keep - 1).downto(1) { |n| File.rename("#{@archive}/#{n}", "#{@archive}/#{n + 1}") if Dir.exist?("#{@archive}/#{n}") }
      FileUtils.mkdir_p("#{@archive}/1")
      files.each do |file|
        folder = @folders.find { |each| file.path.start_with?("#{each}/") }
        name = file.path.delete_prefix("#{folder}/").tr("/", "_")
        start = file.first + (File.binread(file.path, BLOCK, file.first).to_s.index(/[^\0]/n) || 0)
        next if start >= file.read

        File.open("#{@archive}/1/#{name}", "ab") { |copy| IO.copy_stream(file.path, copy, file.read - start, start) }
      end
    rescue SystemCallError => e
      log.warn "cannot keep a rotated copy", error: e
    end
  end
end
